package dev.keyway.auth.subject;

import dev.keyway.config.IdentitySettings;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.RuleSubject;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Locale;

/**
 * Who a subject is, as the IdP, or for a machine an admin, vouches.
 *
 * @param domain the organization's domain that the IdP has verified for them
 */
public record Account(
        String issuer,
        String sub,
        String name,
        @Nullable String email,
        @Nullable String domain,
        List<String> groups) {
    /** Stands in for an issuer with machine clients. No IdP has it: it is not a URL. */
    public static final String MACHINES = "keyway";

    /** Stable, safe in a URL, and never based on the email address, which can pass to someone else. */
    public static String subjectId(String issuer, String sub) {
        return "sub_" + new Secret(issuer + "\n" + sub).hash().substring(0, 32);
    }

    public String subjectId() {
        return subjectId(issuer, sub);
    }

    public boolean isAllowedBy(IdentitySettings settings) {
        return settings.allows(groups, domain);
    }

    /** Null unless the IdP has verified it. A subject has a domain only if it has verified an address in that. */
    public @Nullable String verifiedEmail() {
        return verifiedEmail(email, domain);
    }

    public static @Nullable String verifiedEmail(@Nullable String email, @Nullable String domain) {
        return email != null && domain != null && email.toLowerCase(Locale.ROOT).endsWith("@" + domain) ? email : null;
    }

    public EventData.Identity identity() {
        return new EventData.Identity(issuer, sub, email, email == null ? null : verifiedEmail() != null, name);
    }

    public RuleSubject ruleSubject() {
        return new RuleSubject(subjectId(), verifiedEmail(), groups, issuer.equals(MACHINES));
    }

    /** Whether any of their groups are known, or that they have none. */
    public boolean hasKnownGroups() {
        return !groups.equals(List.of(Persona.UNKNOWN_GROUPS));
    }

    public Account withGroups(List<String> others) {
        return new Account(issuer, sub, name, email, domain, others);
    }

    public Account withDomain(@Nullable String other) {
        return new Account(issuer, sub, name, email, other, groups);
    }
}
