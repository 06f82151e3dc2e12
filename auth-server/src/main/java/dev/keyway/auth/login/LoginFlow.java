package dev.keyway.auth.login;

import dev.keyway.auth.idp.AccountResolver;
import dev.keyway.auth.idp.IdpClient;
import dev.keyway.auth.idp.IdpTokenStore;
import dev.keyway.auth.idp.LeaverCheck;
import dev.keyway.auth.idp.LoginFailure;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.auth.stepup.StepUpVerifier;
import dev.keyway.common.JsonFields;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.limit.AnonymousEventQuota;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.NoticePage;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.core.annotation.Nullable;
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
public class LoginFlow {
    private static final String SUSPENDED = "subject_suspended";
    private static final Logger LOG = LoggerFactory.getLogger(LoginFlow.class);

    /** Long enough for a password reset or a second factor. */
    private static final Duration TIME_TO_SIGN_IN = Duration.ofMinutes(15);

    /** Kept in the vault; the path to return to may hold a connect ticket. */
    @Serdeable
    record Attempt(
            Secret verifier,
            Secret nonce,
            String returnTo,
            @Nullable StepUpVerifier.Wanted stepUp) {}

    private final AnonymousEventQuota anonymous = new AnonymousEventQuota(EventType.LOGIN_FAILED, 60);
    private final IdpClient idp;
    private final AccountResolver accounts;
    private final IdpTokenStore idpTokens;
    private final LeaverCheck leavers;
    private final PendingLoginRepository rows;
    private final VaultRecords secrets;
    private final BrowserSessions sessions;
    private final BrowserCookies cookies;
    private final PageRenderer pages;
    private final Outbox outbox;
    private final Clock clock;
    private final KeywayConfig config;
    private final StepUpVerifier stepUps;

    LoginFlow(
            IdpClient idp,
            AccountResolver accounts,
            IdpTokenStore idpTokens,
            LeaverCheck leavers,
            PendingLoginRepository rows,
            VaultRecords secrets,
            BrowserSessions sessions,
            BrowserCookies cookies,
            PageRenderer pages,
            Outbox outbox,
            Clock clock,
            KeywayConfig config,
            StepUpVerifier stepUps) {
        this.stepUps = stepUps;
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
        return begin(request, returnTo, null);
    }

    /** For a fresh sign-in that a rule asks for. It ends on a page of its own, and starts again at the link if it fails. */
    HttpResponse<?> stepUp(HttpRequest<?> request, StepUpVerifier.Wanted wanted) {
        return begin(request, ApprovalClient.stepUpPath(wanted.grant(), wanted.rule()), wanted);
    }

    private HttpResponse<?> begin(HttpRequest<?> request, String returnTo, @Nullable StepUpVerifier.Wanted stepUp) {
        String endpoint;
        List<String> scopes;
        Map<String, String> parameters;
        try {
            parameters = stepUp == null ? idp.parameters() : stepUps.parameters(stepUp, idp.parameters());
            scopes = idp.scopes();
            endpoint = idp.metadata().getAuthorizationEndpoint();
        } catch (LoginFailure failure) {
            return failed(request, failure, Optional.of(returnTo));
        }
        // The cookie is reused, so that sign-ins in two tabs do not undo each other.
        Secret browser = cookies.read(request, BrowserCookies.BROWSER)
                .filter(cookie -> cookie.reveal().matches("[\\w-]{43}"))
                .orElseGet(() -> Secret.random(""));
        Secret state = Secret.random("");
        Pkce pkce = new S256PkceGenerator(() -> Secret.random("").reveal()).generate();
        Attempt attempt = new Attempt(new Secret(pkce.getCodeVerifier()), Secret.random(""), returnTo, stepUp);
        Instant expiresAt = clock.instant().plus(TIME_TO_SIGN_IN);
        secrets.write(name(state), attempt, expiresAt);
        rows.save(new PendingLoginRepository.Row(state.hash(), browser.hash(), expiresAt));

        MutableHttpResponse<?> response = new IdpAuthorizationRequest(
                        idp.settings().clientId(), scopes, parameters, redirectUri(request), state, pkce)
                .redirectTo(endpoint, attempt.nonce());
        cookies.set(RequestReader.cause(request), response, BrowserCookies.BROWSER, browser, TIME_TO_SIGN_IN);
        return response;
    }

    HttpResponse<?> finish(HttpRequest<?> request) {
        FormParameters answer = FormParameters.ofQuery(request);
        Secret state = new Secret(answer.required("state"));
        Optional<Attempt> attempt = cookies.read(request, BrowserCookies.BROWSER)
                .filter(browser ->
                        rows.deleteByHashAndBrowserAndExpiresAtAfter(state.hash(), browser.hash(), clock.instant())
                                == 1)
                .flatMap(browser -> secrets.take(name(state), Attempt.class));
        try {
            Attempt begun = attempt.orElseThrow(
                    () -> LoginFailure.refused(
                            "invalid_state",
                            "This sign-in is already over, has expired, or was started in another browser. Start again from your MCP client."));
            JsonFields tokens = idp.redeem(code(answer), begun.verifier(), redirectUri(request));
            AccountResolver.SignedIn signedIn =
                    accounts.fromSignIn(tokens, begun.nonce(), RequestReader.cause(request));
            if (sessions.isSuspended(signedIn.account().subjectId())) {
                throw LoginFailure.notAllowed(
                        SUSPENDED, "You are " + signedIn.account().name() + ". " + Suspension.Kind.SUBJECT.message(""));
            }
            boolean checkable = idpTokens.save(signedIn.account().subjectId(), tokens, signedIn.scopes());
            MutableHttpResponse<?> response = begun.stepUp() == null
                    ? PageRenderer.redirect(request, begun.returnTo())
                    : pages.notice(
                            HttpResponse.ok(), stepUps.confirm(begun.stepUp(), signedIn, RequestReader.cause(request)));
            // After a step-up, the forms in the browser's other tabs must still work, and the portal must find its
            // grant.
            Optional<Secret> toKeep =
                    begun.stepUp() == null ? Optional.empty() : cookies.read(request, BrowserCookies.SESSION);
            sessions.start(signedIn.account(), signedIn.idpSession(), toKeep, RequestReader.cause(request), response);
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
        return config.origin(RequestReader.cause(request)) + "/oauth/callback";
    }

    private String code(FormParameters answer) throws LoginFailure {
        String issuer = idp.metadata().getIssuer();
        if (!idp.isIssuer(answer.optional("iss").orElse(issuer))) { // RFC 9207 §2.4
            throw LoginFailure.refused("wrong_issuer", "The answer came from another issuer than " + issuer + ".");
        }
        return answer.optional("code")
                .orElseThrow(() -> LoginFailure.refused(
                        "idp_refused",
                        "The identity provider answered "
                                + answer.displayText("error").orElse("without a code")
                                + answer.displayText("error_description")
                                        .map(why -> " (" + why + ")")
                                        .orElse("") + "."));
    }

    private HttpResponse<?> failed(HttpRequest<?> request, LoginFailure failure, Optional<String> retry) {
        if (failure.status() == HttpStatus.BAD_GATEWAY) {
            LOG.warn("A sign-in failed: {}", failure.getMessage());
        }
        EventCause cause = RequestReader.cause(request);
        // Anyone can make a sign-in fail. Only one that Keyway's own settings refuse has a person behind it.
        if (failure.status() == HttpStatus.FORBIDDEN || anonymous.admits(String.valueOf(cause.sourceAddress()))) {
            outbox.record(
                    EventType.LOGIN_FAILED,
                    EventData.by(EventData.ANONYMOUS, cause)
                            .reason(failure.reason())
                            .detail(failure.getMessage()));
        }
        if (failure.reason().equals(SUSPENDED)) {
            return pages.notice(
                    HttpResponse.status(failure.status()),
                    NoticePage.failure("Your access is suspended", failure.getMessage()));
        }
        NoticePage notice = NoticePage.failure(
                failure.reason().startsWith(StepUpVerifier.FAILURE)
                        ? "This sign-in does not count for the call"
                        : "You are not signed in",
                failure.getMessage());
        return pages.notice(
                HttpResponse.status(failure.status()),
                retry.map(path -> notice.then("Try again", path)).orElse(notice));
    }

    private static SecretName name(Secret state) {
        return new SecretName(SecretName.IDENTITY, "login/" + state.hash());
    }
}
