"""From a recording to estimates: ``plan`` says what is asked, and ``estimate`` works it out."""
