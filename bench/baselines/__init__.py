"""The FastAPI services that a team would write instead, each as good as its stack allows."""
