"""The real application, called in this process."""

from fastapi.testclient import TestClient

from hazardline.service.api.app import create_app


def api_client(registry=None):
    """Use it in a `with` block, which starts and stops the application."""
    return TestClient(create_app(registry), base_url="http://127.0.0.1")
