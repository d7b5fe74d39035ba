"""What stands round a figure's map: its legend and axes."""
