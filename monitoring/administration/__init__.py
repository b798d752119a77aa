"""The Django admin at /admin/. It changes nothing itself: each form is sent to the API."""
