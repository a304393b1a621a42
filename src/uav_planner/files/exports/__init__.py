"""Write a plan for ground stations, GIS programs and spreadsheets."""
