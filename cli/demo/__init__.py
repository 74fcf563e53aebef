"""Sample data, a guided tour of the running services, and a stand-in for Proovy-ai."""
