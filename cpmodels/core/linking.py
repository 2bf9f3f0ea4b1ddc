"""Compiles a kernel and all that it calls as one program.

Numba optimises each function and makes machine code for it, and does both again in each of its callers, and
in theirs. Here a function that only kernels call is merely simplified, and both are done once, in the kernel.
There it is private, so LLVM also drops the arguments that it does not read: most of a tuple of arrays.
"""

from __future__ import annotations

from typing import Any

from llvmlite import binding as llvm
from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one function, and of those that it calls."""

    def _pass_builder(self) -> Any:
        """Level 3 and unrolling make copies of loops. Ours are short, so that only doubles LLVM's work."""
        tuning = llvm.create_pipeline_tuning_options(speed_level=min(2, int(config.OPT)))
        tuning.loop_vectorization, tuning.slp_vectorization = config.LOOP_VECTORIZE, config.SLP_VECTORIZE
        tuning.loop_unrolling = False
        return llvm.create_pass_builder(self.codegen._tm, tuning)

    def _optimize_functions(self, module: Any) -> None:
        """Only remove the packing and unpacking of tuples, which is most of the code. Loops can wait."""
        passes = llvm.create_new_module_pass_manager()
        if not hasattr(passes, "add_sroa_pass"):  # Before Numba 0.62.
            super()._optimize_functions(module)
            return
        module.data_layout = self.codegen._data_layout
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._pass_builder())


class _KernelLibrary(_Library):
    """That of a function that Python calls."""

    def finalize(self) -> None:
        self._exported = {own.name for own in self._final_module.functions if not own.is_declaration}
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not (function.is_declaration or function.name in self._exported):
                function.linkage = llvm.Linkage.internal
        builder = self._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)


class _InnerLibrary(_Library):
    """That of a function that only kernels call. It never becomes machine code by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Numba goes on to write the address of the function's environment, so its variable must exist."""
        variables = [own for own in self._final_module.global_variables if own.linkage == llvm.Linkage.common]
        module = "\n".join([str(self.create_ir_module(self.name)), *map(str, variables)])
        self.codegen._add_module(llvm.parse_assembly(module))
        self._finalized = True


_DEFAULT_FLAGS = Flags().values()


class _QuickFlags(Flags):  # type: ignore[misc]
    """Numba compares flags many times for each operator that it types. Its own took a seventh of all time."""

    def values(self) -> dict[str, Any]:
        return {**_DEFAULT_FLAGS, **self._values}


class KernelCompiler(Compiler):  # type: ignore[misc]
    """Numba's compiler, with these libraries and flags."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a Python function."""
        state = self.state
        kind = _InnerLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        state.flags = _QuickFlags(state.flags)
        return super().compile_extra(function)
