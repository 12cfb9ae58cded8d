"""What a job would take, worked out with no data and no session."""

from graphkit.forecast.api import ALGORITHMS, JobPlan, plan

__all__ = ["ALGORITHMS", "JobPlan", "plan"]
