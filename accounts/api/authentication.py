"""Authenticates staff requests, by token or by browser session."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from accounts.access import Caller, caller_with_token
from accounts.infra.crypto import bearer_secret
from accounts.infra.tenancy import enter_scope
from accounts.models import TokenScope, User


class StaffToken(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Caller] | None:
        header = request.META.get("HTTP_AUTHORIZATION")
        if header is None:
            return None
        caller = caller_with_token(bearer_secret(header))
        if caller is None:
            raise exceptions.AuthenticationFailed(_("This is not a valid staff or integration token."))
        needed = TokenScope.READ if request.method in permissions.SAFE_METHODS else TokenScope.WRITE
        if not caller.has_scope(needed):
            raise exceptions.PermissionDenied(
                _("This token lacks the scope `%(needed)s`.") % {"needed": needed}, "insufficient_scope"
            )
        enter_scope(caller.organisation_id)
        return caller.user, caller

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BrowserSession(authentication.SessionAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Caller] | None:
        found = super().authenticate(request)
        if found is None:
            return None
        user, _auth = found
        return user, Caller(user)


class StaffTokenScheme(OpenApiAuthenticationExtension):
    target_class = StaffToken
    name = "staffToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A staff or integration token."}


class BrowserSessionScheme(OpenApiAuthenticationExtension):
    target_class = BrowserSession
    name = "browserSession"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "cookie", "name": "sessionid"}
