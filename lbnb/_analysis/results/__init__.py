"""What results share: their solution, their notes and their words."""
