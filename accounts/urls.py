from django.contrib.auth.views import LogoutView
from django.urls import path
from rest_framework.routers import SimpleRouter

from accounts.api import staff
from accounts.patients import api as patients
from accounts.sessions import SignIn

router = SimpleRouter(use_regex_path=False)
router.register("staff", staff.UserViewSet)
router.register("tokens", staff.TokenViewSet)
router.register("patients", patients.PatientViewSet)
api = router.urls

pages = [
    path("sign-in/", SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
]
