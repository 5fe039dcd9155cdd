"""The settings as checked, typed values. `rlargest.config` reads them from files and the command line."""
