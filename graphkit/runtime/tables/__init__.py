"""Users' tables and options: taking them in, finding their columns, and checking their ids and values."""
