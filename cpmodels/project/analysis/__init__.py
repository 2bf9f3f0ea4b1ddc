"""What planners ask of a schedule: its outline, its float, and its dates with unlimited resources.

It works on the project as stated, in close to linear time, and needs no solver.
"""
