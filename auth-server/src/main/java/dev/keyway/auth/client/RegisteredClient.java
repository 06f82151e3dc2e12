package dev.keyway.auth.client;

import dev.keyway.config.ClientRegistrationPolicy;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.MappedProperty;
import io.micronaut.data.model.DataType;
import java.time.Instant;
import java.util.List;

/**
 * An MCP client. Unless an admin registered it, all but its id is its own claim.
 *
 * @param jwks its public keys as JSON, if it gave them in place of a URL
 * @param routes those that it may use; empty for all
 * @param pkceOptional an admin has allowed this confidential client to ask for a code without PKCE
 * @param workload its {@code WorkloadIdentity} as JSON, if it is a workload
 * @param freshUntil when its metadata document must be fetched again
 */
@MappedEntity("client")
public record RegisteredClient(
        @Id String id,
        Source source,
        String name,
        @MappedProperty(type = DataType.STRING_ARRAY) List<String> redirectUris,
        @MappedProperty(type = DataType.STRING_ARRAY) List<String> grantTypes,
        ClientAuthMethod authMethod,
        @Nullable String secretHash,
        @Nullable String jwksUri,
        @Nullable String jwks,
        @MappedProperty(type = DataType.STRING_ARRAY) List<String> routes,
        @MappedProperty(type = DataType.STRING_ARRAY) List<String> groups,
        boolean dpopBound,
        boolean pkceOptional,
        @Nullable String workload,
        Instant createdAt,
        @Nullable Instant freshUntil,
        @Nullable String etag) {

    /** How a client may authenticate, by the names of RFC 7591. */
    public static final List<String> AUTH_METHODS =
            List.of("none", "client_secret_basic", "client_secret_post", "private_key_jwt");

    /** How it came to be known. */
    public enum Source implements LowerCaseEnum {
        DCR,
        CIMD,
        API,
        FILE,
        /** Keyway's own: for personal tokens, and for the portal's calls. */
        BUILT_IN
    }

    public boolean isFromAnAdmin() {
        return source == Source.API || source == Source.FILE;
    }

    /** The deny list is for clients that came without an admin. */
    public boolean isDeniedBy(ClientRegistrationPolicy policy) {
        return !isFromAnAdmin()
                && ((source == Source.CIMD && policy.denies(id))
                        || redirectUris.stream().anyMatch(policy::denies));
    }

    public boolean isPublic() {
        return authMethod == ClientAuthMethod.NONE;
    }

    public boolean mayUse(String route) {
        return routes.isEmpty() || routes.contains(route);
    }

    public RegisteredClient cached(Instant firstSeen, Instant until, @Nullable String tag) {
        return new RegisteredClient(
                id,
                source,
                name,
                redirectUris,
                grantTypes,
                authMethod,
                secretHash,
                jwksUri,
                jwks,
                routes,
                groups,
                dpopBound,
                pkceOptional,
                workload,
                firstSeen,
                until,
                tag);
    }
}
