"""What people look at: therapy figures and plots."""
