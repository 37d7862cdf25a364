"""An input becomes state: calls, quotas, truck events and the limits on them."""
