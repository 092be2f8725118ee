"""What any run needs: errors, limits, deadlines, child processes and executors."""
