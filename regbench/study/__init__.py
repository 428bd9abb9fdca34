"""Study files: YAML (`document`), their keys (`schema`), and the plug-ins that they name (`resolve`)."""
