-- A run is judged against those with the same limits. NULL where they are no longer known.
ALTER TABLE runs ADD COLUMN limits TEXT;

PRAGMA user_version = 4;
