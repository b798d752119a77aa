REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "accounts.api.authentication.StaffToken",
        "accounts.api.authentication.BrowserSession",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["accounts.api.rate_limit.RateLimit"],
    "DEFAULT_PARSER_CLASSES": ["accounts.api.wire.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["accounts.api.wire.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "accounts.api.wire.Pages",
    "DEFAULT_SCHEMA_CLASS": "accounts.api.schema.AutoSchema",
    "EXCEPTION_HANDLER": "accounts.api.problems.handle",
    "PAGE_SIZE": 200,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Wardless",
    "DESCRIPTION": "Home monitoring for cardiology. Times are RFC 3339 with an offset; a period is [start, end).",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "ChannelKindEnum": "devices.codecs.signal.KINDS",
        "EventKindEnum": "devices.models.EventKind",
        "IntakeStatusEnum": "devices.events.STATUSES",
        "LoggedKindEnum": "monitoring.gateway.models.LOGGED_KINDS",
        "PriorityEnum": "monitoring.alarms.models.Priority",
        "RelationEnum": "monitoring.alarms.models.Relation",
        "RuleKindEnum": "monitoring.alarms.models.RuleKind",
    },
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}
