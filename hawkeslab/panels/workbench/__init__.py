"""The workbench: from a file to a fit, a check and a forecast, with the code that does the same."""
