"""The host tool: device link, store, file readers, report and command line."""
