"""Answers set out for people: tables, explanations, notices and charts."""
