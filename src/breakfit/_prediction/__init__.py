"""What the next rows should be, given the rows so far. Forecasts and alarms both rest on it."""
