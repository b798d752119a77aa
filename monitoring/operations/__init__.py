"""What an operator needs: metrics, a check of the installation, and backups."""
