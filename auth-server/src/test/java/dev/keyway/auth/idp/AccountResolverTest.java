package dev.keyway.auth.idp;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.auth.AuthServerTestBase;
import dev.keyway.auth.subject.Account;
import dev.keyway.common.JsonFields;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.JsonCodec;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class AccountResolverTest extends AuthServerTestBase {
    @Test
    void anIdJagNeverBorrowsTheDomainOfAnEarlierOne() throws LoginFailure {
        assertThat(fromIdJag("{'email': 'a@example.com', 'email_verified': true}")
                        .domain())
                .isEqualTo("example.com");

        assertThat(fromIdJag("{}").domain()).isNull();
    }

    @Test
    void anIdJagBorrowsTheDomainOfASignIn() throws LoginFailure {
        IDP.describe(
                browser.account(),
                claims -> claims.claim("email", "a@example.com").claim("email_verified", true),
                true);
        signedIn("open");
        CLOCK.advance(Duration.ofSeconds(1));

        assertThat(fromIdJag("{}").domain()).isEqualTo("example.com");
    }

    private Account fromIdJag(String claims) throws LoginFailure {
        JsonFields fields =
                SERVICE.bean(JsonCodec.class).fields(claims.replace('\'', '"')).orElseThrow();
        return SERVICE.bean(AccountResolver.class)
                .fromIdJag(IDP.issuer(), browser.account(), fields, CLOCK.instant(), EventCause.background())
                .account();
    }
}
