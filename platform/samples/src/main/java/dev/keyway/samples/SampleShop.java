package dev.keyway.samples;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** An MCP server at which each person has an API key. A key carries its own MAC, so it outlasts a restart; refunds do not. */
public final class SampleShop {
    private static final String PREFIX = "shop_";
    private static final int ID_LENGTH = 8;

    private record Order(String item, int paid, int refunded) {}

    private final String origin;
    private final String secret;
    private final Map<Integer, Order> orders = new TreeMap<>(Map.of(
            1041, new Order("Desk lamp", 45, 0),
            1042, new Order("Standing desk", 900, 0),
            1043, new Order("Office chair", 320, 0)));

    public SampleShop(LoopbackServer server, String secret) {
        this.origin = server.url();
        this.secret = secret;
        server.on("/mcp", this::serve);
        server.on("/keys", request -> keyPage());
    }

    public String url() {
        return origin + "/mcp";
    }

    /** The page that hands out keys. */
    public String keyUrl() {
        return origin + "/keys";
    }

    private SampleResponse keyPage() {
        String key = key(UUID.randomUUID().toString().substring(0, ID_LENGTH));
        return SamplePage.of("Sample shop: your new API key", """
                        <p>This is part of the Keyway demo. Copy the key, and paste it on Keyway's page.</p>
                        <code>%s</code>
                        """.formatted(key))
                .with("Cache-Control", "no-store");
    }

    private SampleResponse serve(SampleRequest request) {
        if (!isKey(request.bearer())) {
            return SampleResponse.empty(401).with("WWW-Authenticate", "Bearer");
        }
        return SampleMcpProtocol.answer(
                request,
                "keyway-sample-shop",
                List.of(
                        new SampleTool("list_orders", "Lists the shop's orders.", Map.of(), arguments -> listOrders()),
                        new SampleTool(
                                "refund",
                                "Pays back all or a part of an order, in whole dollars.",
                                Map.of("order", "integer", "amount", "integer"),
                                this::refund)));
    }

    private synchronized SampleTool.Result listOrders() {
        return SampleTool.Result.ok(orders.entrySet().stream()
                .map(entry -> "Order " + entry.getKey() + ": "
                        + entry.getValue().item() + ", $" + entry.getValue().paid() + " paid, $"
                        + entry.getValue().refunded() + " refunded")
                .collect(Collectors.joining("\n")));
    }

    private synchronized SampleTool.Result refund(JsonNode arguments) {
        if (!arguments.path("order").isInt() || !arguments.path("amount").isInt()) {
            return SampleTool.Result.error("Give order and amount as whole numbers.");
        }
        int number = arguments.path("order").intValue();
        int amount = arguments.path("amount").intValue();
        Order order = orders.get(number);
        if (order == null) {
            return SampleTool.Result.error("There is no order " + number + ". Try list_orders.");
        }
        int left = order.paid() - order.refunded();
        if (amount < 1 || amount > left) {
            return SampleTool.Result.error(
                    "Cannot refund $" + amount + ". Order " + number + " has $" + left + " left to refund.");
        }
        orders.put(number, new Order(order.item(), order.paid(), order.refunded() + amount));
        return SampleTool.Result.ok(
                "Refunded $" + amount + " on order " + number + ". It has $" + (left - amount) + " left to refund.");
    }

    private boolean isKey(String text) {
        return text.length() > PREFIX.length() + ID_LENGTH
                && MessageDigest.isEqual(
                        text.getBytes(UTF_8),
                        key(text.substring(PREFIX.length(), PREFIX.length() + ID_LENGTH))
                                .getBytes(UTF_8));
    }

    private String key(String id) {
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(secret.getBytes(UTF_8), mac.getAlgorithm()));
            return PREFIX + id + HexFormat.of().formatHex(mac.doFinal(id.getBytes(UTF_8)), 0, 12);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }
}
