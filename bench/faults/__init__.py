"""Mixed load on two replicas of each service, faults meanwhile, and a check of what was stored."""
