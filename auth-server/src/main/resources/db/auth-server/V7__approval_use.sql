-- The call that has used an approval. An identical call with an approval of its own has another id.
ALTER TABLE approval ADD COLUMN used_by text;
