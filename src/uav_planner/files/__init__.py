"""Reading and writing: scenarios, maps, plans and exports."""
