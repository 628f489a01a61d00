"""Cox proportional hazards models."""
