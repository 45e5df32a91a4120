"""The planner's dock."""
