"""Tables, whether saved as delimited text, a workbook or JSON records."""
