"""What two or more services stand on."""
