/** Keys and DPoP proofs, on Tink and Nimbus. */
package dev.keyway.common.crypto;
