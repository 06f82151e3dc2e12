package dev.keyway.connector.discovery;

import dev.keyway.common.SafeText;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.catalog.Scopes;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hc.client5.http.auth.AuthChallenge;
import org.apache.hc.client5.http.auth.ChallengeType;
import org.apache.hc.client5.http.impl.auth.AuthChallengeParser;
import org.apache.hc.core5.http.NameValuePair;
import org.apache.hc.core5.http.ParseException;
import org.apache.hc.core5.http.message.ParserCursor;

/** What an upstream's {@code WWW-Authenticate} header says about getting a token. */
public record WwwAuthenticateChallenge(@Nullable URI resourceMetadata, List<String> scopes, boolean onlyDpop) {
    static final WwwAuthenticateChallenge NONE = new WwwAuthenticateChallenge(null, List.of(), false);

    public static WwwAuthenticateChallenge parse(String header) {
        try {
            List<AuthChallenge> challenges = AuthChallengeParser.INSTANCE.parse(
                    ChallengeType.TARGET, header, new ParserCursor(0, header.length()));
            return new WwwAuthenticateChallenge(
                    parameter(challenges, "resource_metadata")
                            .flatMap(Urls::http)
                            .orElse(null),
                    Scopes.split(parameter(challenges, "scope").filter(SafeText::isPrintable).stream()
                            .toList()),
                    offers(challenges, "DPoP") && !offers(challenges, "Bearer"));
        } catch (ParseException | IllegalArgumentException e) {
            return NONE;
        }
    }

    private static Optional<String> parameter(List<AuthChallenge> challenges, String name) {
        return challenges.stream()
                .flatMap(challenge -> Stream.ofNullable(challenge.getParams()).flatMap(List::stream))
                .filter(parameter -> parameter.getName().equalsIgnoreCase(name))
                .map(NameValuePair::getValue)
                .filter(Objects::nonNull)
                .findFirst();
    }

    private static boolean offers(List<AuthChallenge> challenges, String scheme) {
        return challenges.stream()
                .anyMatch(challenge -> challenge.getSchemeName().equalsIgnoreCase(scheme));
    }
}
