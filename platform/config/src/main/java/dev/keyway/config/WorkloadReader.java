package dev.keyway.config;

import dev.keyway.contracts.auth.WorkloadIdentity;
import java.net.URI;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Reads a client's {@code workload}. */
final class WorkloadReader {
    /**
     * How a pattern must begin: with a namespace or owner, written out. A shared issuer such as GitHub's signs for strangers too, and
     * of a subject in another form Keyway cannot tell which part keeps them out.
     */
    private static final Pattern NAMES_AN_OWNER = Pattern.compile(String.join(
            "|",
            "system:serviceaccount:[^:*]+:",
            "(repo|project_path):[^:/*]+/",
            "repository(_owner)?_id:\\d+:",
            "repository_owner:[^:*]+:",
            "spiffe://[^/*]+/(ns/|(?!ns/))[^/*]+/"));

    private WorkloadReader() {}

    static WorkloadIdentity read(YamlSection workload) {
        YamlSection section = workload.section("claims");
        Map<String, String> claims = new TreeMap<>();
        for (String name : section.keys()) {
            section.required(name, WorkloadReader::exactValue, "Give the value that the claim must have.")
                    .ifPresent(value -> claims.put(name, value));
        }
        Optional<URI> keys = workload.optional("jwks_uri", ValueParsers::secureUrl);
        return new WorkloadIdentity(
                workload.required(
                                "issuer",
                                text -> keys.isPresent()
                                        ? ValueParsers.text(text)
                                        : ValueParsers.secureUrl(text).toString(),
                                "Give the iss of the platform's JWTs.")
                        .orElse(""),
                workload.required(
                                "subject",
                                WorkloadReader::subject,
                                "Give the sub of the workload's JWTs, such as system:serviceaccount:jobs:nightly.")
                        .orElse(""),
                keys.orElse(null),
                claims);
    }

    private static String subject(String text) {
        if (text.contains("*") && !NAMES_AN_OWNER.matcher(text).lookingAt()) {
            throw new InvalidValueException(
                    "could match workloads that are not yours. Write the whole subject, or write out its namespace or owner before the *,"
                            + " as in system:serviceaccount:jobs:*, repo:example/app:* or spiffe://example.com/ns/jobs/*.");
        }
        return ValueParsers.text(text);
    }

    private static String exactValue(String text) {
        if (text.contains("*")) {
            throw new InvalidValueException("is compared exactly, so * would match nothing. Write the whole value.");
        }
        return ValueParsers.text(text);
    }
}
