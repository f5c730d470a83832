"""This stage, which runs on request, describes each recording and predicts its raga."""
