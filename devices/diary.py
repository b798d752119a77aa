from uuid import UUID


def sleep_spans(patient_id: UUID, start: float, end: float) -> list[tuple[float, float]]:
    return []
