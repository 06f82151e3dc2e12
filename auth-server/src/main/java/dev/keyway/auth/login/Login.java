package dev.keyway.auth.login;

import dev.keyway.auth.session.Sessions;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.limit.AnonymousQuota;
import dev.keyway.runtime.outbox.Outbox;
import dev.keyway.runtime.vault.Secrets;
import dev.keyway.runtime.web.Cookies;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Notice;
import dev.keyway.runtime.web.Pages;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.scheduling.annotation.Scheduled;
import io.micronaut.security.oauth2.endpoint.authorization.pkce.Pkce;
import io.micronaut.security.oauth2.endpoint.authorization.pkce.S256PkceGenerator;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Signs a person in at the IdP, with state, nonce and PKCE, and starts their browser session. */
@Singleton
public class Login {
    private static final Logger LOG = LoggerFactory.getLogger(Login.class);

    /** Long enough for a password reset or a second factor. */
    private static final Duration TIME_TO_SIGN_IN = Duration.ofMinutes(15);

    /** Kept in the vault; the path to return to may hold a connect ticket. */
    @Serdeable
    record Attempt(Secret verifier, Secret nonce, String returnTo) {}

    private final AnonymousQuota anonymous = new AnonymousQuota(EventType.LOGIN_FAILED, 60);
    private final IdentityProvider idp;
    private final Accounts accounts;
    private final IdpTokens idpTokens;
    private final LeaverCheck leavers;
    private final LoginRows rows;
    private final Secrets secrets;
    private final Sessions sessions;
    private final Cookies cookies;
    private final Pages pages;
    private final Outbox outbox;
    private final Clock clock;
    private final KeywayConfig config;

    Login(
            IdentityProvider idp,
            Accounts accounts,
            IdpTokens idpTokens,
            LeaverCheck leavers,
            LoginRows rows,
            Secrets secrets,
            Sessions sessions,
            Cookies cookies,
            Pages pages,
            Outbox outbox,
            Clock clock,
            KeywayConfig config) {
        this.idp = idp;
        this.accounts = accounts;
        this.idpTokens = idpTokens;
        this.leavers = leavers;
        this.rows = rows;
        this.secrets = secrets;
        this.sessions = sessions;
        this.cookies = cookies;
        this.pages = pages;
        this.outbox = outbox;
        this.clock = clock;
        this.config = config;
    }

    /** Sends the browser to the IdP, and afterwards to a path of Keyway. */
    public HttpResponse<?> begin(HttpRequest<?> request, String returnTo) {
        String endpoint;
        List<String> scopes;
        Map<String, String> parameters;
        try {
            parameters = idp.parameters();
            scopes = idp.scopes();
            endpoint = idp.metadata().getAuthorizationEndpoint();
        } catch (LoginFailure failure) {
            return failed(request, failure, Optional.of(returnTo));
        }
        // The cookie is reused, so that sign-ins in two tabs do not undo each other.
        Secret browser = cookies.read(request, Cookies.BROWSER)
                .filter(cookie -> cookie.reveal().matches("[\\w-]{43}"))
                .orElseGet(() -> Secret.random(""));
        Secret state = Secret.random("");
        Pkce pkce = new S256PkceGenerator(() -> Secret.random("").reveal()).generate();
        Attempt attempt = new Attempt(new Secret(pkce.getCodeVerifier()), Secret.random(""), returnTo);
        Instant expiresAt = clock.instant().plus(TIME_TO_SIGN_IN);
        secrets.write(name(state), attempt, expiresAt);
        rows.save(new LoginRows.Row(state.hash(), browser.hash(), expiresAt));

        MutableHttpResponse<?> response = new IdpRequest(
                        idp.settings().clientId(), scopes, parameters, redirectUri(request), state, pkce)
                .redirectTo(endpoint, attempt.nonce());
        cookies.set(Requests.cause(request), response, Cookies.BROWSER, browser, TIME_TO_SIGN_IN);
        return response;
    }

    HttpResponse<?> finish(HttpRequest<?> request) {
        Parameters answer = Parameters.ofQuery(request);
        Secret state = new Secret(answer.required("state"));
        Optional<Attempt> attempt = cookies.read(request, Cookies.BROWSER)
                .filter(browser ->
                        rows.deleteByHashAndBrowserAndExpiresAtAfter(state.hash(), browser.hash(), clock.instant())
                                == 1)
                .flatMap(browser -> secrets.take(name(state), Attempt.class));
        try {
            Attempt begun = attempt.orElseThrow(
                    () -> LoginFailure.refused(
                            "invalid_state",
                            "This sign-in is already over, has expired, or was started in another browser. Start again from your MCP client."));
            Fields tokens = idp.redeem(code(answer), begun.verifier(), redirectUri(request));
            Accounts.SignedIn signedIn = accounts.signedIn(tokens, begun.nonce(), Requests.cause(request));
            boolean checkable = idpTokens.keep(signedIn.account().subjectId(), tokens);
            MutableHttpResponse<?> response = Pages.redirect(request, begun.returnTo());
            sessions.start(signedIn.account(), signedIn.idpSession(), Requests.cause(request), response);
            leavers.signedIn(signedIn.account().subjectId(), checkable);
            return response;
        } catch (LoginFailure failure) {
            return failed(request, failure, attempt.map(Attempt::returnTo));
        }
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        rows.deleteByExpiresAtBefore(clock.instant());
    }

    private String redirectUri(HttpRequest<?> request) {
        return config.origin(Requests.cause(request)) + "/oauth/callback";
    }

    private String code(Parameters answer) throws LoginFailure {
        String issuer = idp.metadata().getIssuer();
        if (!answer.optional("iss").orElse(issuer).equals(issuer)) { // RFC 9207 §2.4
            throw LoginFailure.refused("wrong_issuer", "The answer came from another issuer than " + issuer + ".");
        }
        return answer.optional("code")
                .orElseThrow(() -> LoginFailure.refused(
                        "idp_refused",
                        "The identity provider answered "
                                + answer.prose("error").orElse("without a code")
                                + answer.prose("error_description")
                                        .map(why -> " (" + why + ")")
                                        .orElse("") + "."));
    }

    private HttpResponse<?> failed(HttpRequest<?> request, LoginFailure failure, Optional<String> retry) {
        if (failure.status() == HttpStatus.BAD_GATEWAY) {
            LOG.warn("A sign-in failed: {}", failure.getMessage());
        }
        Cause cause = Requests.cause(request);
        // Anyone can make a sign-in fail. Only one that Keyway's own settings refuse has a person behind it.
        if (failure.status() == HttpStatus.FORBIDDEN || anonymous.admits(String.valueOf(cause.sourceAddress()))) {
            outbox.record(
                    EventType.LOGIN_FAILED,
                    EventData.by(EventData.ANONYMOUS, cause)
                            .reason(failure.reason())
                            .detail(failure.getMessage()));
        }
        Notice notice = Notice.failure("You are not signed in", failure.getMessage());
        return pages.notice(
                HttpResponse.status(failure.status()),
                retry.map(path -> notice.then("Try again", path)).orElse(notice));
    }

    private static SecretName name(Secret state) {
        return new SecretName(SecretName.IDENTITY, "login/" + state.hash());
    }
}
