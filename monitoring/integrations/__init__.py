"""What other systems take from Wardless: the changes feed, webhooks, FHIR and exports."""
