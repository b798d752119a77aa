"""Routes for staff and their tokens."""

from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.db.models import QuerySet
from rest_framework import mixins, serializers

from accounts import staff
from accounts.access import Right
from accounts.api.fields import ModelSerializer
from accounts.api.views import Creates, Reads, StaffViewSet, Updates
from accounts.models import Role, Token, User
from accounts.tenancy import across_organisations


class UserSerializer(ModelSerializer):
    email = serializers.EmailField(max_length=254)
    password = serializers.CharField(write_only=True, required=False, max_length=200, validators=[validate_password])

    class Meta:
        model = User
        fields = ["id", "email", "name", "role", "sees_identity", "is_active", "password"]

    def validate_email(self, email: str) -> str:
        with across_organisations("an address signs in to one organisation"):
            holder = User.objects.filter(email=email.lower()).first()
        if holder and holder != self.instance:
            raise serializers.ValidationError("This address is in use.", "unique")
        return email.lower()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("role", getattr(self.instance, "role", None)) == Role.RESEARCHER:
            if attrs.get("sees_identity"):
                raise serializers.ValidationError({"sees_identity": "A researcher cannot see identities."})
            attrs["sees_identity"] = False
        return attrs


class UserViewSet(Reads, Creates, Updates, StaffViewSet):
    queryset = User.objects.all()
    serializer_class = UserSerializer
    read_right = write_right = Right.ADMINISTER

    def perform_create(self, serializer: Any) -> None:
        given = {"password": None} | serializer.validated_data
        given.pop("is_active", None)
        serializer.instance = staff.add_user(by=self.caller, **given)

    def perform_update(self, serializer: Any) -> None:
        if password := serializer.validated_data.pop("password", None):
            serializer.instance.set_password(password)
        super().perform_update(serializer)


class TokenSerializer(ModelSerializer):
    token = serializers.CharField(source="secret", read_only=True, allow_null=True, help_text="Shown once.")

    class Meta:
        model = Token
        fields = ["id", "user", "name", "token", "created_at", "expires_at", "revoked_at"]
        extra_kwargs = {"user": {"required": False, "help_text": "Whom it acts as; by default the caller."}}


class TokenViewSet(Reads, Creates, mixins.DestroyModelMixin, StaffViewSet):
    """Tokens for staff and integrations. Deleting one revokes it."""

    queryset: QuerySet[Token] = Token.objects.all()
    serializer_class = TokenSerializer
    read_right = write_right = Right.ADMINISTER

    def perform_create(self, serializer: Any) -> None:
        given = {"user": self.caller.user} | serializer.validated_data
        serializer.instance, secret = staff.issue_token(by=self.caller, **given)
        serializer.instance.secret = secret

    def perform_destroy(self, instance: Token) -> None:
        staff.revoke_token(by=self.caller, token=instance)
