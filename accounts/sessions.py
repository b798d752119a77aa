"""Signing in with a browser."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth import views
from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest, HttpResponse

from accounts.models import User
from accounts.tenancy import across_organisations, enter_scope, scoped


class PasswordBackend(ModelBackend):
    def authenticate(self, *args: Any, **kwargs: Any) -> Any:
        with across_organisations("an email address says whose it is"):
            return super().authenticate(*args, **kwargs)

    def get_user(self, user_id: Any) -> Any:
        with across_organisations("a session says whose it is"):
            return User.objects.select_related("organisation").filter(pk=user_id, is_active=True).first()


class SignIn(views.LoginView):
    template_name = "accounts/sign_in.html"

    def form_valid(self, form: Any) -> HttpResponse:
        enter_scope(form.get_user().organisation_id)
        return super().form_valid(form)


def scope_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Scopes a request to the signed-in user's organisation, and ends any scope that the request entered."""

    def middleware(request: HttpRequest) -> HttpResponse:
        with scoped(getattr(request.user, "organisation_id", None)):
            return get_response(request)

    return middleware
