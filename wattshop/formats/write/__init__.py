"""Tables, the Gantt chart and the templates."""
