/**
 * Some extensions hand back a credential whose helper methods throw, and the library guards only some of them.
 * For the length of `ceremony`, it is given a plain copy instead.
 */
export async function withTolerantCredentials<T>(method: 'create' | 'get', ceremony: () => Promise<T>): Promise<T> {
  const { credentials } = navigator;
  const original = credentials[method];
  const tolerant = async (options: never): Promise<Credential | null> => {
    const credential = await original.call(credentials, options);
    return credential && plainCopy(credential as PublicKeyCredential);
  };
  Reflect.set(credentials, method, tolerant);
  try {
    return await ceremony();
  } finally {
    if (credentials[method] === tolerant) Reflect.set(credentials, method, original);
  }
}

function plainCopy(credential: PublicKeyCredential): Credential {
  const { id, rawId, type, authenticatorAttachment } = credential;
  const response = credential.response as AuthenticatorAttestationResponse & AuthenticatorAssertionResponse;
  const { clientDataJSON, attestationObject, authenticatorData, signature, userHandle } = response;
  const copy = {
    id,
    rawId,
    type,
    authenticatorAttachment,
    getClientExtensionResults: () => attempt(() => credential.getClientExtensionResults()) ?? {},
    response: {
      clientDataJSON,
      attestationObject,
      authenticatorData,
      signature,
      userHandle,
      getTransports: () => attempt(() => response.getTransports()),
    },
  };
  return copy;
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
