"""The MLflow registry: runs, versions and aliases. MLflow is imported only when a registry is opened."""
