package dev.keyway.proxy.call;

import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.FilteredRequest;
import java.util.List;

/**
 * A call's messages after the request filters. The relay and the bridge take nothing else.
 *
 * @param allowed the messages that go on; none for a GET or DELETE
 * @param refusals Keyway's responses to the requests of a batch that do not
 */
public record FilteredCall(List<FilteredRequest> allowed, List<JsonSlice> refusals) {}
