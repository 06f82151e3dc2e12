package dev.keyway.common.rule;

import com.fasterxml.jackson.core.JsonToken;
import dev.cel.common.types.CelType;
import dev.cel.common.values.CelValue;
import dev.cel.common.values.NullValue;
import dev.cel.common.values.SelectableValue;
import io.micronaut.core.annotation.Nullable;
import java.math.BigDecimal;
import java.util.AbstractList;
import java.util.AbstractMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.Set;

/** A JSON object as CEL sees it. Its parts are converted when they are read, and each reading counts as work. CEL would walk all of a plain map at each use. */
@SuppressWarnings("Immutable") // it lasts for one evaluation
final class CelJson extends CelValue implements SelectableValue<String> {
    private final MemberMap members;
    private final ConditionEvaluation evaluation;
    private final boolean isArguments;

    CelJson(CallArguments.Members object, ConditionEvaluation evaluation, boolean isArguments) {
        this.members = new MemberMap(object);
        this.evaluation = evaluation;
        this.isArguments = isArguments;
    }

    @Override
    public Object select(String key) {
        return find(key)
                .orElseThrow(() -> new IllegalArgumentException("there is no key " + CallArguments.quoted(key)));
    }

    @Override
    public Optional<Object> find(String key) {
        return Optional.ofNullable(members.get(key));
    }

    @Override
    public Object value() {
        return members;
    }

    @Override
    public boolean isZeroValue() {
        return members.isEmpty();
    }

    @Override
    public CelType celType() {
        return RuleVariable.ARGS.type;
    }

    private Object convert(CallArguments.Value value) {
        evaluation.spend(1);
        if (value instanceof CallArguments.Members object) {
            return new MemberMap(object);
        }
        if (value instanceof CallArguments.Items items) {
            return new ItemList(items);
        }
        CallArguments.Scalar scalar = (CallArguments.Scalar) value;
        if (scalar.kind().isNumeric()) {
            evaluation.spend(scalar.text().length() / 4);
            return number(scalar.text());
        }
        if (scalar.kind().isBoolean()) {
            return scalar.kind() == JsonToken.VALUE_TRUE;
        }
        return scalar.kind() == JsonToken.VALUE_NULL ? NullValue.NULL_VALUE : scalar.text();
    }

    /** 5.0 and 5e0 are the integer 5. Servers differ on which side of 5 a number lies that only rounds to it. */
    private static Object number(String text) {
        double rounded = Double.parseDouble(text);
        if (rounded != Math.rint(rounded) || Math.abs(rounded) >= 0x1p63) {
            return rounded;
        }
        try {
            return new BigDecimal(text).longValueExact();
        } catch (ArithmeticException | NumberFormatException inexact) {
            throw new IllegalArgumentException("a number has more digits than can be compared", inexact);
        }
    }

    private final class MemberMap extends AbstractMap<String, Object> {
        private final CallArguments.Members object;

        MemberMap(CallArguments.Members object) {
            this.object = object;
        }

        /** Some servers, such as those in Go, take "Amount" for "amount". */
        @Override
        public @Nullable Object get(Object key) {
            Map.Entry<String, CallArguments.Value> found =
                    key instanceof String text ? object.byKey().ceilingEntry(text) : null;
            if (found == null || !found.getKey().equalsIgnoreCase((String) key)) {
                return null;
            }
            if (found.getKey().equals(key)) {
                return convert(found.getValue());
            }
            CallArguments.Ambiguous ambiguity =
                    new CallArguments.Ambiguous("hold the key " + CallArguments.quoted(found.getKey())
                            + ", which differs from " + CallArguments.quoted((String) key) + " only in letter case");
            if (!isArguments) {
                throw new IllegalArgumentException("the annotations " + ambiguity.getMessage());
            }
            evaluation.ambiguity = ambiguity;
            throw ambiguity;
        }

        @Override
        public boolean containsKey(Object key) {
            return get(key) != null;
        }

        @Override
        public int size() {
            return object.byKey().size();
        }

        @Override
        public Set<String> keySet() {
            evaluation.spend(size());
            return Collections.unmodifiableSet(object.byKey().keySet());
        }

        @Override
        public Set<Map.Entry<String, Object>> entrySet() {
            Map<String, Object> converted = new LinkedHashMap<>();
            object.byKey().forEach((key, value) -> converted.put(key, convert(value)));
            return converted.entrySet();
        }
    }

    private final class ItemList extends AbstractList<Object> implements RandomAccess {
        private final CallArguments.Items items;

        ItemList(CallArguments.Items items) {
            this.items = items;
        }

        @Override
        public Object get(int index) {
            return convert(items.values().get(index));
        }

        @Override
        public int size() {
            return items.values().size();
        }
    }
}
