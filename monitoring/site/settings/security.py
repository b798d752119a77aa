"""Keys, HTTPS, middleware, sign-in and rate limits."""

import json
import os
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from accounts.infra.keys import derive
from monitoring.site.settings import environment

WARDLESS_KEYS = environment.KEYS
SECRET_KEY, *SECRET_KEY_FALLBACKS = (key.hex() for key in derive(environment.KEYS, "django"))

_public = urlsplit(environment.PUBLIC_URL)
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *([_public.hostname] if _public.hostname else [])]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if _public.hostname else []
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _public.scheme == "https"
SECURE_HSTS_SECONDS = 365 * 86400 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

MIDDLEWARE = [
    "monitoring.site.health.health_middleware",
    "django.middleware.security.SecurityMiddleware",
    "monitoring.site.middleware.content_security_middleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "accounts.sessions.SessionStorageMiddleware",
    "monitoring.site.middleware.language_middleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "accounts.sessions.session_middleware",
    "monitoring.site.middleware.PageMessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["accounts.sign_in.backends.PasswordBackend", "accounts.sign_in.backends.WallBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "board"

_rate = os.environ.get("WARDLESS_RATE_LIMIT") or "6000"
if not _rate.isdecimal() or int(_rate) < 1:
    raise ImproperlyConfigured("WARDLESS_RATE_LIMIT must be a number of requests a minute, such as 6000")
WARDLESS_RATE_LIMIT = int(_rate)

try:
    WARDLESS_OIDC = json.loads(os.environ.get("WARDLESS_OIDC") or "{}")
    for _provider in WARDLESS_OIDC.values():
        _issuer = urlsplit(_provider["issuer"])
        _safe = _issuer.scheme == "https" or _issuer.hostname in ("127.0.0.1", "localhost")
        if not (_safe and _provider["client_id"] and _provider["client_secret"]):
            raise ValueError
        if _provider.get("auth_method") not in (None, "client_secret_basic", "client_secret_post"):
            raise ImproperlyConfigured("auth_method in WARDLESS_OIDC must be client_secret_basic or client_secret_post")
        if not isinstance(_provider.get("trust_email", False), bool):
            raise ImproperlyConfigured("trust_email in WARDLESS_OIDC must be true or false, without quotes")
        if not isinstance(_provider.get("email_claim", ""), str):
            raise ImproperlyConfigured("email_claim in WARDLESS_OIDC must be the name of a claim")
except (AttributeError, KeyError, TypeError, ValueError):
    raise ImproperlyConfigured(
        'WARDLESS_OIDC must be JSON such as {"organisation-slug": '
        '{"issuer": "https://id.example.org", "client_id": "…", "client_secret": "…"}}'
    ) from None
