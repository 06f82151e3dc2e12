package dev.keyway.connector.provider;

import java.util.List;

/** Compares issuers. */
public final class IssuerComparison {
    private IssuerComparison() {}

    /**
     * RFC 8414 §3.3, with two allowances. A final slash names the same server. And a provider may answer under one
     * alias when asked at another; both must be listed, or any server could claim to be that provider.
     */
    public static boolean same(String asked, String named, List<String> aliases) {
        return bare(asked).equals(bare(named))
                || (aliases.stream().anyMatch(alias -> bare(alias).equals(bare(named)))
                        && aliases.stream().anyMatch(alias -> (bare(asked) + "/").startsWith(bare(alias) + "/")));
    }

    private static String bare(String issuer) {
        return issuer.replaceFirst("/$", "");
    }
}
