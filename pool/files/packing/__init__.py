"""What reads come wrapped in: compression, archives and folders. All are read as streams."""
