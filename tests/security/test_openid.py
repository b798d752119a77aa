"""Signing in through a small OpenID provider that the tests start on the loopback interface."""

import base64
import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx
import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from django.test import Client

KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))


class Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        if url.path == "/authorization_endpoint":
            server.asked = dict(parse_qsl(url.query))
            back = urlencode({"code": "the-code", "state": server.asked["state"]})
            self.answer({"location": f"{server.asked['redirect_uri']}?{back}"})
        elif url.path == "/jwks_uri":
            self.answer({"keys": [jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), True) | {"kid": "one"}]})
        elif url.path == "/userinfo_endpoint":
            self.answer({"sub": "person-1", "email": "admin@ours.example"})
        else:
            names = ("authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint")
            self.answer({"issuer": server.issuer} | {name: f"{server.issuer}/{name}" for name in names})

    def do_POST(self):
        server, given = self.server, dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        challenge = base64.urlsafe_b64encode(hashlib.sha256(given["code_verifier"].encode()).digest()).decode()
        client = base64.b64decode(self.headers["Authorization"].split()[1])
        if (challenge.rstrip("="), given["code"], client) != (
            server.asked["code_challenge"],
            "the-code",
            b"ward:secret",
        ):
            return self.answer({"error": "invalid_grant"}, 400)
        claims = {"iss": server.issuer, "aud": "ward", "sub": "person-1", "email": "Admin@ours.example"}
        claims |= {"iat": int(time.time()), "exp": int(time.time()) + 60, "nonce": server.asked["nonce"]}
        claims = {name: value for name, value in (claims | server.claims).items() if value is not None}
        return self.answer({"access_token": "a", "id_token": jwt.encode(claims, server.key, "RS256", {"kid": "one"})})

    def answer(self, document, status=200):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def provider(settings, ours, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.issuer, server.claims, server.key = f"http://127.0.0.1:{server.server_port}", {}, KEY
        settings.WARDLESS_OIDC = {"ours": {"issuer": server.issuer, "client_id": "ward", "client_secret": "secret"}}
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def way_back(client, next_url="/patients/"):
    return httpx.get(client.get("/sign-in/with/ours/", {"next": next_url}).url, trust_env=False).json()["location"]


def sign_in(**options):
    """Where the browser is sent, and whether it is signed in."""
    client = Client()
    return client.get(way_back(client, **options)).url, client.get("/api/v1/patients/").status_code == 200


def test_staff_sign_in_through_their_organisations_provider(provider, ours):
    assert "/sign-in/with/ours/" in Client().get("/sign-in/").text
    assert sign_in() == ("/patients/", True)
    assert sign_in(next_url="//elsewhere.example/") == ("/", True)
    assert ours.rows("audit/", action="session.started")[0]["detail"]["method"] == "openid"
    provider.claims = {"email": None}
    assert sign_in() == ("/patients/", True)


def test_a_token_that_is_wrong_in_any_way_is_refused(provider, theirs):
    assert sign_in()[1]
    for provider.claims in (
        {"aud": "another-client"},
        {"iss": "http://another.example"},
        {"exp": 1000},
        {"exp": None},
        {"nonce": "another"},
        {"email_verified": False},
        {"email": "nobody@ours.example"},
        {"email": theirs.email},
        {"sub": "somebody-given-the-same-address"},
    ):
        assert sign_in() == ("/sign-in/", False), provider.claims
    provider.claims, provider.key = {}, OTHER_KEY
    assert sign_in() == ("/sign-in/", False)


def test_an_answer_counts_only_in_the_browser_that_asked(provider):
    other = Client()
    way_back(other)
    assert other.get(way_back(Client())).url == Client().get(way_back(Client())).url == "/sign-in/"


def test_a_required_second_factor_is_asked_for_afterwards(provider, ours):
    ours.patch("organisation/", requires_second_factor=True)
    assert sign_in() == ("/sign-in/set-up/", False)
