package dev.keyway.auth.grant;

import dev.keyway.contracts.Secret;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A refresh token is a random family, the same for all of a grant, and a random part of its own.
 * Only someone who has held one knows the family, so a token of a known family that is not on record was rotated away.
 */
public record RefreshToken(Secret value) {
    private static final String PREFIX = "kw_rt_";
    private static final int FAMILY_LENGTH = PREFIX.length() + 43;
    private static final Pattern FORM = Pattern.compile(PREFIX + "[\\w-]{86}");

    public static Optional<RefreshToken> parse(String text) {
        return FORM.matcher(text).matches() ? Optional.of(new RefreshToken(new Secret(text))) : Optional.empty();
    }

    public static RefreshToken first() {
        return new RefreshToken(Secret.random(Secret.random(PREFIX).reveal()));
    }

    public RefreshToken next() {
        return new RefreshToken(Secret.random(family()));
    }

    public String familyHash() {
        return new Secret(family()).hash();
    }

    private String family() {
        return value.reveal().substring(0, FAMILY_LENGTH);
    }
}
