package dev.keyway.common.net;

import inet.ipaddr.IPAddress;
import inet.ipaddr.IPAddressString;
import inet.ipaddr.IPAddressStringParameters;
import io.netty.util.NetUtil;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Host names, addresses and CIDR ranges that an operator listed. */
public final class HostList {
    private static final Pattern HOST_NAME = Pattern.compile("(?=.*[A-Za-z])[A-Za-z0-9]([A-Za-z0-9._-]*[A-Za-z0-9])?");
    private static final IPAddressStringParameters STRICT = new IPAddressStringParameters.Builder()
            .allowEmpty(false)
            .allowAll(false)
            .allowSingleSegment(false)
            .allow_inet_aton(false)
            .setRangeOptions(IPAddressStringParameters.RangeParameters.NO_RANGE)
            .toParams();

    private static final int MOST_ANSWERS = 20_000;

    private final Map<String, Boolean> answers = new ConcurrentHashMap<>();
    private final Set<String> names = new HashSet<>();
    private final List<IPAddress> ranges = new ArrayList<>();

    public HostList(List<String> entries) {
        for (String entry : entries) {
            literal(entry)
                    .ifPresentOrElse(
                            range -> ranges.add(range.toPrefixBlock()),
                            () -> names.add(entry.toLowerCase(Locale.ROOT)));
        }
    }

    public static boolean isEntry(String text) {
        return literal(text).isPresent() || HOST_NAME.matcher(text).matches();
    }

    /** The address or range that the text spells out; empty for a name. */
    public static Optional<IPAddress> literal(String text) {
        String bare = text.startsWith("[") && text.endsWith("]") ? text.substring(1, text.length() - 1) : text;
        return Optional.ofNullable(new IPAddressString(bare, STRICT).getAddress());
    }

    /** Whether it spells out an address or range. It is asked of each call from an ingress, so the common form is told quickly. */
    public static boolean isAddress(String text) {
        return NetUtil.isValidIpV4Address(text) || literal(text).isPresent();
    }

    public boolean isEmpty() {
        return names.isEmpty() && ranges.isEmpty();
    }

    public boolean hasName(String host) {
        return names.contains(host.toLowerCase(Locale.ROOT));
    }

    /** Parsing an address costs as much as the rest of a call's checks, so recent answers are kept. */
    public boolean hasAddress(String address) {
        if (answers.size() > MOST_ANSWERS) {
            answers.clear();
        }
        return answers.computeIfAbsent(address, this::covers);
    }

    private boolean covers(String address) {
        return literal(address)
                .filter(parsed -> ranges.stream().anyMatch(range -> range.contains(parsed.withoutPrefixLength())))
                .isPresent();
    }

    @Override
    public String toString() {
        return Stream.concat(names.stream().sorted(), ranges.stream().map(IPAddress::toString))
                .toList()
                .toString();
    }
}
