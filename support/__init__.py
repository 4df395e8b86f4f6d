"""What every package leans on: errors, whole-file output, the build cache, programs and jobs."""
