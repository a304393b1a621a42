"""Write a plan for autopilots, GIS programs and spreadsheets. Start at `writing`.

A flight becomes a `mission_path`, which `missions` fits to an autopilot and passes through the
gate. `mavlink`, `dji` and `litchi` put it in their own terms. `tracks` and `caltopo` are maps.
"""
