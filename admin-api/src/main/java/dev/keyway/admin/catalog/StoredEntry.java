package dev.keyway.admin.catalog;

import java.util.List;
import java.util.Optional;

/** A persona's or a rule's row: the whole entry as JSON, under its name. */
interface StoredEntry {
    String name();

    String effective();

    boolean fromFile();

    interface Table<R extends StoredEntry> extends AppliedMarks {
        List<R> findAll();

        Optional<R> findById(String name);

        void put(String name, String effective, boolean fromFile);

        void deleteById(String name);
    }
}
