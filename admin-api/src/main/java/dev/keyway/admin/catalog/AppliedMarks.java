package dev.keyway.admin.catalog;

import java.util.List;

/** Which entries of one table {@code keyway apply} has created or adopted. */
interface AppliedMarks {
    /** Those that are not in keyway.yaml. An apply may prune them. */
    List<String> applied();

    /** Those that are in keyway.yaml. They stay when they leave it. */
    List<String> adopted();

    void markApplied(String name, boolean applied);

    /** Makes an entry of keyway.yaml one of the API. */
    void release(String name);
}
