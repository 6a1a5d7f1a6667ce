"""What people and their CI read: logs, HTML pages, JUnit XML, and FIX messages as text."""
