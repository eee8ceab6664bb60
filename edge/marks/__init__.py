"""What people have marked in a recording: labels, and their corrections of what was found."""
