"""One deployable per package. Services meet only over HTTP."""
