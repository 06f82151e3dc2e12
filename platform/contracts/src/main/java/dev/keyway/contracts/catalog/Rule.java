package dev.keyway.contracts.catalog;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/**
 * Narrows what personas allow: which calls it is about, and what happens to them. Settings of other effects are null or empty.
 *
 * @param tools globs over {@code <connection>__<name>}
 * @param when a CEL expression; null for every call of those tools
 * @param approvers groups; empty if the caller confirms the call themself
 */
@Serdeable
public record Rule(
        String name,
        List<String> tools,
        @Nullable String when,
        Effect effect,
        Mode mode,
        @Nullable String message,
        List<String> approvers,
        @Nullable Duration maxAge,
        List<String> acrValues,
        @Nullable URI url,
        @Nullable Duration timeout,
        List<String> patterns,
        @Nullable String replacement) {

    /** In the order in which a call meets them. */
    @Serdeable
    public enum Effect implements LowerCaseEnum {
        DENY,
        EXTERNAL,
        STEP_UP,
        APPROVE,
        REDACT
    }

    @Serdeable
    public enum Mode implements LowerCaseEnum {
        ENFORCE,
        LOG
    }

    public boolean enforces() {
        return mode == Mode.ENFORCE;
    }

    /** Whether only the caller can satisfy it, in a browser. A machine client is then denied. */
    public boolean needsCallerInPerson() {
        return effect == Effect.STEP_UP || (effect == Effect.APPROVE && approvers.isEmpty());
    }

    /** Upstreams may ignore letter case and padding, or end a name at a control character. A rule must hold all the same. */
    public boolean covers(String connection, String tool) {
        if (hasControls(tool)) {
            return mayCoverToolOf(connection);
        }
        String written = Route.qualify(connection, tool);
        String stripped = tool.strip();
        for (String glob : tools) {
            if (Glob.matches(glob, written, true)
                    || (stripped.length() < tool.length()
                            && Glob.matches(glob, Route.qualify(connection, stripped), true))) {
                return true;
            }
        }
        return false;
    }

    public boolean mayCoverToolOf(String connection) {
        String prefix = Route.qualify(connection, "").toLowerCase(Locale.ROOT);
        return tools.stream().anyMatch(glob -> Glob.matchesSomethingAfter(glob.toLowerCase(Locale.ROOT), prefix));
    }

    public static boolean hasControls(String tool) {
        for (int i = 0; i < tool.length(); i++) {
            if (Character.isISOControl(tool.charAt(i))) {
                return true;
            }
        }
        return false;
    }
}
