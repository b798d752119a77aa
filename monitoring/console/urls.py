from django.contrib.auth.decorators import login_required
from django.urls import path
from django.views.generic import TemplateView

pages = [path("", login_required(TemplateView.as_view(template_name="console/board.html")), name="board")]
