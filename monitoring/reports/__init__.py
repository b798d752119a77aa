"""Reports on a period of monitoring: the findings, the PDF and its sign-off."""
