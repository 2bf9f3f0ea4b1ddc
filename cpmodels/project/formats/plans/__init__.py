"""The files of MS Project and Primavera.

A reader makes a `Plan` of its file, in the tool's own terms. `network` and `dates` schedule that as the tool
would, and `assembly` states it as a `Project`. Its `PlanOrigin` turns a schedule into changes to the file.
"""
