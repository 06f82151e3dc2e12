package dev.keyway.contracts.event;

import dev.keyway.contracts.LowerCaseEnum;
import java.util.Locale;

/** What a call's JSON-RPC response said. Each constant counts over those before it, if a batch has several. */
public enum CallResult implements LowerCaseEnum {
    OK,
    /** A relayed reply was too large to scan, or was compressed. */
    UNKNOWN,
    /** A result with {@code isError}. */
    TOOL_ERROR,
    /** A JSON-RPC error. */
    RPC_ERROR;

    private final String word = name().toLowerCase(Locale.ROOT);

    @Override
    public String word() {
        return word;
    }
}
