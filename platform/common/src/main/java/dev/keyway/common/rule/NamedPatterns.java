package dev.keyway.common.rule;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** The patterns that a rule can give by name. */
public final class NamedPatterns {
    /** Stands for all the secrets. */
    private static final String COMMON_SECRETS = "common-secrets";

    private static final Map<String, String> SECRETS = Map.of(
            "aws-access-key", "\\b(?:AKIA|ASIA)[A-Z0-9]{16}\\b",
            "github-token", "\\bgh[pousr]_[A-Za-z0-9_.-]{36,}|\\bgithub_pat_\\w{22,}",
            "google-api-key", "\\bAIza[\\w-]{35}",
            "jwt", "\\beyJ[\\w-]{8,}\\.[\\w-]{8,}(?:\\.[\\w-]*)+",
            "keyway-token", "\\bkw_[a-z]{2}_[\\w.-]{43,}",
            "llm-api-key", "\\bsk-[\\w-]{32,}",
            "private-key", "(?s)-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----.*?(?:-----END [A-Z ]*-----|$)",
            "slack-token", "\\bxox[abeprs]-[\\w-]{10,}|\\bxapp-\\d-[\\w-]{10,}",
            "stripe-key", "\\b[rs]k_(?:live|test)_[A-Za-z0-9]{16,}");

    private static final Map<String, String> PERSONAL_DATA = Map.of(
            "card-number", "\\b[2-6]\\d{3}[ -]?\\d{4}[ -]?\\d{4}[ -]?\\d{4}\\b|\\b3[47]\\d{2}[ -]?\\d{6}[ -]?\\d{5}\\b",
            "email-address", "[\\w.%+-]+@[A-Za-z0-9-]+(?:\\.[A-Za-z0-9-]+)+",
            "us-ssn", "\\b\\d{3}-\\d{2}-\\d{4}\\b");

    private NamedPatterns() {}

    public static List<String> names() {
        return Stream.of(Set.of(COMMON_SECRETS), SECRETS.keySet(), PERSONAL_DATA.keySet())
                .flatMap(Set::stream)
                .sorted()
                .toList();
    }

    /** Any text but a name is a regular expression itself. */
    static List<String> expand(String pattern) {
        return pattern.equals(COMMON_SECRETS)
                ? List.copyOf(SECRETS.values())
                : List.of(SECRETS.getOrDefault(pattern, PERSONAL_DATA.getOrDefault(pattern, pattern)));
    }
}
