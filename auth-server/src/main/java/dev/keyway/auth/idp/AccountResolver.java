package dev.keyway.auth.idp;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.auth.grant.AccessRevoker;
import dev.keyway.auth.grant.AssertedClaims;
import dev.keyway.auth.subject.Account;
import dev.keyway.auth.subject.LeaverCheckRepository;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.IdentitySettings;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads who a person is from what the IdP says, and decides whether they may come in. */
@Singleton
public class AccountResolver {
    private static final Logger LOG = LoggerFactory.getLogger(AccountResolver.class);
    private static final List<String> VERIFIED_FLAGS = List.of("email_verified", "xms_edov");

    /** A sign-in's account, the IdP's own name for its session, and when and how its ID token says that the person signed in. */
    public record SignedIn(
            Account account,
            @Nullable String idpSession,
            GrantedScopes scopes,
            @Nullable Instant authTime,
            @Nullable String acr) {}

    /** A person after a refresh. If the IdP named no address although the domain decides access, the domain is that of an earlier answer. */
    record Rechecked(Account account, boolean domainUnchecked) {}

    /** A person as one identity assertion has them. It is stale if it is older than their last sign-in or leaver check, whose time is given. */
    record Assertion(Account account, AssertedClaims own, boolean stale, Optional<Instant> signedInAt) {}

    /** What the IdP has said of one person. It is partial if userinfo was needed and gave nothing of use. */
    private record Claims(List<JsonFields> sources, boolean partial) {}

    private final IdpClient idp;
    private final GraphGroupsClient graph;
    private final GroupsClaim groupsClaim;
    private final IdTokenValidator idTokens;
    private final SubjectRepository subjects;
    private final LeaverCheckRepository checks;
    private final AccessRevoker revoker;
    private final IdentitySettings settings;

    AccountResolver(
            IdpClient idp,
            IdTokenValidator idTokens,
            GraphGroupsClient graph,
            SubjectRepository subjects,
            LeaverCheckRepository checks,
            AccessRevoker revoker) {
        this.subjects = subjects;
        this.checks = checks;
        this.graph = graph;
        this.groupsClaim = new GroupsClaim(
                idp.settings().groupsClaim(), idp.settings().dialect() == IdentitySettings.Dialect.KEYCLOAK);
        this.revoker = revoker;
        this.idp = idp;
        this.idTokens = idTokens;
        this.settings = idp.settings();
    }

    public SignedIn fromSignIn(JsonFields tokens, Secret nonce, EventCause cause) throws LoginFailure {
        JsonFields claims = idTokens.validate(tokens.text(idp.identityField()).orElse(""), nonce);
        String sub = claims.text("sub").orElseThrow();
        Claims said = claims(sub, Optional.of(claims), tokens);
        Account blank = blank(idp.metadata().getIssuer(), sub);
        // IdPs leave the claim out for someone in no group, and also when its scope was not granted.
        GrantedScopes scopes = settings.dialect()
                        == IdentitySettings.Dialect.GOOGLE // it has no groups, and renames its scopes
                ? GrantedScopes.AS_REQUESTED
                : GrantedScopes.compare(idp.scopes(), idp.metadata().getScopesSupported(), tokens.text("scope"));
        if (scopes == GrantedScopes.ALTERED) {
            LOG.warn(
                    "The identity provider granted a scope that changes the groups claim, so a person's groups count"
                            + " as unknown. If it always grants that scope, add it to the provider's scopes. It granted:"
                            + " {}",
                    SafeText.singleLine(tokens.text("scope").orElse(""), 300));
        }
        List<String> groups = scopes.trusted(
                groups(blank, said, tokens, cause).orElse(said.partial() ? GroupsClaim.UNKNOWN : List.of()));
        Account account = describe(blank, said.sources(), true).withGroups(groups);
        admit(account, cause);
        return new SignedIn(
                account,
                claims.text("sid").orElse(null),
                scopes,
                claims.number("auth_time").map(Instant::ofEpochSecond).orElse(null),
                claims.text("acr").orElse(null));
    }

    /** The account after a refresh; empty if the IdP says nothing about the person. */
    Optional<Rechecked> fromRefresh(Account known, IdpTokenStore.Refreshed.Renewed renewed, EventCause cause)
            throws LoginFailure {
        JsonFields tokens = renewed.reply();
        Optional<String> idToken = tokens.text(idp.identityField());
        Optional<JsonFields> claims =
                idToken.isEmpty() ? Optional.empty() : Optional.of(idTokens.validate(idToken.get(), null));
        if (claims.filter(all -> !all.text("sub").equals(Optional.of(known.sub())))
                .isPresent()) {
            throw LoginFailure.ofIdp(
                    "invalid_id_token", "The identity provider answered a refresh with someone else's ID token.");
        }
        Claims said = claims(known.sub(), claims, tokens);
        if (said.sources().isEmpty() && said.partial()) {
            throw LoginFailure.ofIdp(
                    "idp_unavailable",
                    "The identity provider gave no ID token, and its userinfo endpoint did not describe the person.");
        }
        if (said.sources().isEmpty()) {
            return Optional.empty();
        }
        // Some IdPs say less after a refresh than at a sign-in, so groups that go unmentioned may not be gone.
        boolean inNone = !said.partial() && known.groups().isEmpty();
        List<String> groups = renewed.scopes()
                .trusted(groups(known, said, tokens, cause).orElse(inNone ? List.of() : GroupsClaim.UNKNOWN));
        return Optional.of(new Rechecked(
                describe(known, said.sources(), true).withGroups(groups),
                !settings.allowedDomains().isEmpty()
                        && said.sources().stream().noneMatch(source -> source.has("email"))));
    }

    /** Whether an identity assertion leaves out something that decides access, and that the person's last sign-in would lend it. */
    boolean wouldBorrow(String subject, JsonFields assertion) {
        boolean lacksGroups = groupsClaim.in(List.of(assertion)).isEmpty();
        boolean lacksDomain = !settings.allowedDomains().isEmpty() && !statesDomain(assertion);
        return lastSignInOrCheck(subject).isPresent()
                && subjects.findById(subject)
                        .map(SubjectRepository.Row::account)
                        .filter(known ->
                                (lacksGroups && known.hasKnownGroups()) || (lacksDomain && known.domain() != null))
                        .isPresent();
    }

    /**
     * Stores what an identity assertion says of a person. One that names no groups or no verified address borrows
     * those of their last sign-in or leaver check, and none ever replaces those. Someone who is not allowed in is refused,
     * and is not stored if they are new.
     */
    Assertion fromIdJag(String issuer, String sub, JsonFields claims, Instant issuedAt, EventCause cause)
            throws LoginFailure {
        Assertion assertion = store(issuer, sub, claims, issuedAt);
        if (assertion.account().isAllowedBy(settings)) {
            return assertion;
        }
        LoginFailure refusal = refusalOf(assertion.account());
        if (!assertion.stale()) {
            revoker.revokeAllAndForgetClaims(assertion.account().subjectId(), refusal.reason(), cause);
        }
        throw refusal;
    }

    /** The person is locked meanwhile, so that nothing stale is written over a newer check. */
    @Transactional
    Assertion store(String issuer, String sub, JsonFields claims, Instant issuedAt) {
        String id = Account.subjectId(issuer, sub);
        boolean isNew = subjects.addIfAbsent(id, issuer, sub) == 1;
        Account before = subjects.lock(id)
                .filter(any -> !isNew)
                .map(SubjectRepository.Row::account)
                .orElse(blank(issuer, sub));
        revoker.requireIssuedSinceEnding(id, issuedAt);
        Optional<Instant> signedIn = lastSignInOrCheck(id);
        boolean stale = signedIn.filter(at -> issuedAt.isBefore(at.truncatedTo(ChronoUnit.SECONDS)))
                .isPresent();
        Optional<List<String>> named =
                groupsClaim.in(List.of(claims)).map(groups -> stale ? agreed(groups, before.groups()) : groups);
        boolean borrows = claims.at(settings.groupsClaim()).isEmpty()
                && before.hasKnownGroups()
                && signedIn.isPresent()
                && (!groupsClaim.isLeftOutOf(List.of(claims))
                        || (settings.graphUrl() != null && !before.groups().isEmpty()));
        Account described = describe(signedIn.isPresent() ? before : before.withDomain(null), List.of(claims), false);
        // Where the IdP has said otherwise since, neither domain counts.
        boolean disputed = stale && !Objects.equals(described.domain(), before.domain());
        Account account = described
                .withDomain(disputed ? null : described.domain())
                .withGroups(named.orElse(borrows ? before.groups() : GroupsClaim.UNKNOWN));
        if (isNew && !account.isAllowedBy(settings)) {
            subjects.deleteById(id);
        } else if (signedIn.isEmpty()) {
            revoker.storeAccount(account);
        }
        boolean borrowsDomain = signedIn.isPresent() && !statesDomain(claims);
        AssertedClaims own = new AssertedClaims(
                borrows ? null : account.groups(), borrowsDomain ? null : requireNonNullElse(account.domain(), ""));
        return new Assertion(account, own, stale, signedIn);
    }

    Optional<Instant> lastSignInOrCheck(String subject) {
        return checks.findById(subject)
                .filter(LeaverCheckRepository.Row::groupsFromSignIn)
                .map(LeaverCheckRepository.Row::vouchedAt);
    }

    /** Where the IdP has said otherwise since, only the groups in both count, and every denial applies. */
    private static List<String> agreed(List<String> earlier, List<String> later) {
        return Set.copyOf(earlier).equals(Set.copyOf(later))
                ? earlier
                : Stream.concat(earlier.stream().filter(later::contains), GroupsClaim.UNKNOWN.stream())
                        .distinct()
                        .toList();
    }

    /** Stores what is new about a known person, and refuses them if they are not allowed in. */
    void admit(Account account, EventCause cause) throws LoginFailure {
        revoker.confirmAccount(account, cause);
        requireAllowed(account, cause);
    }

    /** Someone who is refused also loses what they were given before. */
    private void requireAllowed(Account account, EventCause cause) throws LoginFailure {
        if (account.isAllowedBy(settings)) {
            return;
        }
        LoginFailure refusal = refusalOf(account);
        revoker.revokeAll(account.subjectId(), refusal.reason(), cause);
        throw refusal;
    }

    /** Why the settings keep someone out. */
    LoginFailure refusalOf(Account account) {
        return settings.allowsGroups(account.groups())
                ? LoginFailure.notAllowed(
                        "domain_not_allowed",
                        account.name()
                                + " has no verified email address in a domain that may use Keyway"
                                + " (identity.allowed_domains).")
                : LoginFailure.notAllowed(
                        "group_not_allowed",
                        account.name() + " is in none of the groups that may use Keyway (identity.allowed_groups).");
    }

    private static Account blank(String issuer, String sub) {
        return new Account(issuer, sub, SafeText.singleLine(sub, 100), null, null, GroupsClaim.UNKNOWN);
    }

    /** Empty if the IdP does not mention groups. Someone whose groups Keyway has no way to read loses what they were given before. */
    private Optional<List<String>> groups(Account person, Claims said, JsonFields tokens, EventCause cause)
            throws LoginFailure {
        try {
            return groupsClaim.isLeftOutOf(said.sources())
                    ? Optional.of(graph.fetch(tokens))
                    : groupsClaim.in(said.sources());
        } catch (LoginFailure failure) {
            if (failure.status() == HttpStatus.FORBIDDEN) {
                revoker.revokeAllAndForgetClaims(person.subjectId(), failure.reason(), cause);
            }
            throw failure;
        }
    }

    /** Some IdPs put only the subject into the ID token. OpenID Connect Core §5.3.2: the two must agree on it. */
    private Claims claims(String sub, Optional<JsonFields> claims, JsonFields tokens) throws LoginFailure {
        List<JsonFields> sources = new ArrayList<>(claims.stream().toList());
        boolean partial = false;
        if (settings.dialect() == IdentitySettings.Dialect.WORKOS) {
            tokens.object("user")
                    .filter(user -> user.text("id").equals(Optional.of(sub)))
                    .ifPresent(sources::add);
        } else if (idp.hasUserInfo()
                && claims.filter(all ->
                                all.has("email") && groupsClaim.in(List.of(all)).isPresent())
                        .isEmpty()) {
            Optional<JsonFields> info =
                    idp.userInfo(tokens).filter(all -> all.text("sub").equals(Optional.of(sub)));
            info.ifPresent(sources::add);
            partial = info.isEmpty();
        }
        return new Claims(sources, partial);
    }

    /** All but the groups. Unless the sources are complete, only one that says whether an address is verified changes the domain. */
    private Account describe(Account known, List<JsonFields> sources, boolean complete) {
        Optional<JsonFields> withEmail =
                sources.stream().filter(source -> source.has("email")).findFirst();
        return new Account(
                known.issuer(),
                known.sub(),
                Stream.of("name", "preferred_username", "email")
                        .flatMap(claim -> sources.stream().flatMap(source -> source.displayText(claim, 254).stream()))
                        .findFirst()
                        .orElse(known.name()),
                withEmail.flatMap(source -> source.displayText("email", 254)).orElse(known.email()),
                withEmail.filter(source -> complete || statesDomain(source)).isPresent()
                        ? verifiedDomain(withEmail.orElseThrow()).orElse(null)
                        : known.domain(),
                known.groups());
    }

    private static boolean statesDomain(JsonFields claims) {
        return claims.has("email") && VERIFIED_FLAGS.stream().anyMatch(claims::has);
    }

    /** Cognito sends the flag as text; Entra has its own. */
    private Optional<String> verifiedDomain(JsonFields claims) {
        boolean verified = VERIFIED_FLAGS.stream()
                .anyMatch(flag ->
                        claims.text(flag).filter("true"::equalsIgnoreCase).isPresent());
        Optional<String> domain = settings.dialect() == IdentitySettings.Dialect.GOOGLE
                ? claims.text("hd")
                : claims.text("email")
                        .filter(email -> email.contains("@"))
                        .map(email -> email.substring(email.lastIndexOf('@') + 1));
        // ASCII only: lower-casing would turn some other letters into those of an allowed domain.
        return domain.filter(name -> verified && name.matches("[A-Za-z0-9.-]+"))
                .map(name -> name.toLowerCase(Locale.ROOT));
    }
}
