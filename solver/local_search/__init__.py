"""Small changes to a plan that is nearly finished."""
